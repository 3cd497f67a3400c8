site_name: wearattn
site_description: From wearable-sensor recordings to a small attention model that runs on the device
site_dir: build/site
# So that the pages can be read straight from the disk.
use_directory_urls: false

theme:
  name: readthedocs
  # It would be fetched from the network; Pygments colours the code instead.
  highlightjs: false
  navigation_depth: 3
extra_css: [manual.css]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            extensions: [docs/reference/reading_options.py]
            filters: public
            heading_level: 3
            line_length: 80
            members_order: __all__
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_root_toc_entry: false
            show_source: false

nav:
  - Contents: index.md
  - Start:
      - install.md
      - tutorial.md
  - Get data in:
      - data.md
      - sources.md
      - live.md
      - label.md
  - Train a model:
      - training.md
      - events.md
      - counts.md
      - better.md
      - orders.md
  - Judge it:
      - advice.md
      - evaluation.md
      - checks.md
      - explain.md
  - Ship it:
      - export.md
      - all-day.md
      - devices.md
      - projects.md
      - android.md
  - Build on it:
      - own-model.md
      - python.md
      - layers.md
      - architecture.md
  - API reference:
      - Overview: reference/index.md
      - reference/functions.md
      - reference/records.md
      - reference/runtime.md
      - reference/layers.md
      - reference/figures.md
  - Look things up:
      - models.md
      - results.md
      - papers.md
      - files.md
      - formats.md
