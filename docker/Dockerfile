FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY . .
ENV UV_PROJECT_ENVIRONMENT=/opt/vertisync
ARG EXTRA
RUN uv sync --locked --no-dev --no-editable ${EXTRA:+--extra $EXTRA}

FROM python:3.12-slim
COPY --from=build /opt/vertisync /opt/vertisync
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --create-home --uid 1000 vertisync && install -d -o vertisync /data /data/keys /data/results
ENV PATH=/opt/vertisync/bin:$PATH
USER vertisync
WORKDIR /data
CMD ["vertisync", "run"]
