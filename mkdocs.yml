site_name: flexsky
site_description: The best objects across ranked lists, when you know your weights only roughly
strict: true

theme:
  name: material
  font: false # system fonts, so that the site loads nothing from elsewhere
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.sections
    - search.highlight

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [service]
          options:
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            filters: ["!^_"]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - concepts.md
  - Guides:
      - guides/tables.md
      - guides/questions.md
      - guides/python.md
      - guides/fusion.md
      - guides/explanations.md
      - guides/page.md
      - guides/recipes.md
      - guides/databases.md
      - guides/lookups.md
      - guides/deployment.md
      - guides/containers.md
  - Reference:
      - Command line:
          - reference/cli/index.md
          - reference/cli/query.md
          - reference/cli/fuse.md
          - reference/cli/serve.md
          - reference/cli/source.md
          - reference/cli/check.md
          - reference/cli/demo.md
          - reference/cli/reading-files.md
      - reference/python.md
      - reference/api.md
      - reference/weights.md
      - reference/configuration.md
      - reference/json-apis.md
      - reference/fetching.md
      - reference/files.md
      - reference/protocol.md
  - performance.md
  - architecture.md
