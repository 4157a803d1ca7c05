import json
import re

import jsonschema
import msgpack
import pytest

from tests.bus.harness import small_run
from tests.support import ROOT
from vertisync.bus.schemas import schema_text
from vertisync.bus.wire import decode, encode

SCHEMA = json.loads(schema_text())
PROTOCOL_PAGE = (ROOT / "docs" / "protocol.md").read_text(encoding="utf-8")


def test_the_published_schema_is_current():
    renew = "python -m vertisync.bus.schemas > docs/protocol.schema.json"
    assert json.loads((ROOT / "docs" / "protocol.schema.json").read_text(encoding="utf-8")) == SCHEMA, f"run: {renew}"


def test_real_messages_fit_the_schema_and_wrong_ones_do_not():
    validator = jsonschema.Draft202012Validator(SCHEMA)
    for message in small_run()[:12]:
        validator.validate(msgpack.unpackb(encode(message)) | {"unknown": 1})
    with pytest.raises(jsonschema.ValidationError):
        validator.validate({"type": "slots", "step": -1})


@pytest.mark.parametrize("name", SCHEMA["$defs"])
def test_the_protocol_page_has_every_field_and_value(name):
    fields = SCHEMA["$defs"][name]["properties"]
    heading = f"`{fields['type']['enum'][0]}`" if "type" in fields else name
    section = re.search(rf"^### {heading}\n(.*?)(?=^##|\Z)", PROTOCOL_PAGE, re.M | re.S)
    assert section, heading
    words = [word for field, about in fields.items() if field != "type" for word in (field, *about.get("enum", ()))]
    assert [word for word in words if f"`{word}`" not in section[1]] == []


def test_the_examples_on_the_protocol_page_are_valid_messages():
    lines = "".join(re.findall(r"```json\n(.*?)```", PROTOCOL_PAGE, re.S)).splitlines()
    assert len([decode(msgpack.packb(json.loads(line))) for line in lines]) >= 5
