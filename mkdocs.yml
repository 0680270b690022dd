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
  - measures.md
  - Worked guides:
      - guides/airports.md
      - guides/roads.md
      - guides/citations.md
      - guides/proteins.md
      - guides/chance.md
  - Tasks:
      - files.md
      - names.md
      - command.md
      - report.md
      - distances.md
      - directed.md
      - communities.md
      - circuits.md
      - matrices.md
      - chains.md
      - pictures.md
  - Rules: [certified.md, conventions.md]
  - Speed: [backends.md, stored.md, scale.md, cluster.md, performance.md]
  - Coming from: [networkx.md, matlab.md]
  - Background: [proofs.md, papers.md, experiments.md, architecture.md, cuda.md, bibliography.md]
  - reference.md
