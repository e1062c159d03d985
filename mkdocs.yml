site_name: clrp-verify
site_description: Solve, prove and referee the capacitated location-routing problem
strict: true
use_directory_urls: false
exclude_docs: /site.py
hooks: [docs/site.py]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
not_in_nav: /reports/
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {show_source: false, show_root_toc_entry: false, separate_signature: true, line_length: 90}
nav:
  - Home: index.md
  - tutorial.md
  - How to:
      - refereeing.md
      - check-a-certificate.md
      - benchmarking.md
      - evaluating.md
      - planning.md
      - two-echelons.md
      - api.md
  - Concepts:
      - concepts.md
      - heuristics.md
      - models.md
      - glossary.md
  - Reference:
      - commands.md
      - formats.md
      - tables.md
      - certificates.md
      - soundness.md
      - reference.md
      - Changes: CHANGELOG.md
  - results.md
  - gallery.md
  - Development:
      - architecture.md
      - extending.md
