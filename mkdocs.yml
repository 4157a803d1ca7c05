# The manual as a site, built by Zensical: see .ci/check-site.
site_name: VertiSync
site_description: Conflict-free takeoff scheduling for air taxi networks
copyright: The VertiSync contributors, under the MIT licence
site_dir: site

# An open page must ask no other host for anything: so no web fonts, and our own stand-in for the search's worker.
theme:
  font: false
  icon:
    logo: lucide/plane-takeoff
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra:
  polyfills:
    - assets/iframe-worker.js
extra_css:
  - assets/manual.css

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            preload_modules: [mesa]
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

validation:
  invalid_links: true
  invalid_link_anchors: true

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - commands.md
      - glossary.md
  - For planners:
      - Building a scenario: build.md
      - Input tables: tables.md
      - scenario.md
      - geometry.md
      - Zones: zones.md
      - The aircraft: aircraft.md
      - weather.md
      - model.md
      - results.md
      - report.md
      - planning.md
      - capacity.md
      - sweeps.md
      - export.md
  - For researchers in Python:
      - python.md
      - simulation.md
      - policies.md
      - rolling.md
      - formulation.md
      - validation.md
      - experiments.md
      - reference.md
  - For simulator engineers:
      - attaching.md
      - flight-simulators.md
      - bluesky.md
      - jsbsim.md
      - protocol.md
      - Recording and replay: replay.md
      - docker.md
  - For contributors:
      - architecture.md
      - platforms.md
      - benchmarks.md
