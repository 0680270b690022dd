site_name: gpunet
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            show_root_full_path: true
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
nav:
  - index.md
  - Tutorial: tutorial.md
  - Guide: [measures.md, certified.md, conventions.md, files.md, names.md, distances.md, directed.md, circuits.md, communities.md, command.md, pictures.md, backends.md]
  - Coming from: [matlab.md, networkx.md]
  - Background: [papers.md, experiments.md, performance.md, scale.md, architecture.md, bibliography.md]
  - reference.md
