# The manual. `make docs` builds it with Zensical, which reads MkDocs's format.
site_name: borealis-mpi
site_description: A solver for optimisation in true-or-false variables
strict: true
use_directory_urls: false
exclude_docs: |
  macros.py
  __pycache__/

nav:
  - index.md
  - tutorial.md
  - examples.md
  - How to:
      - modelling.md
      - answers.md
      - cores.md
      - clusters.md
      - sampling.md
      - dimod.md
      - solvers.md
  - Method:
      - method.md
      - portfolio.md
      - scouts.md
      - penalties.md
      - reductions.md
      - benchmarks.md
      - paper.md
  - Reference:
      - options.md
      - python.md
      - formats.md
      - programs.md
      - results.md
      - report.md
      - terms.md
  - code.md

theme:
  font: false # or else they would come from the network
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [style.css]

markdown_extensions:
  - md_in_html
  - tables
  - toc: { permalink: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - macros:
      module_name: docs/macros
      on_error_fail: true
      on_undefined: strict
      # In a comment, a call does not show where the page is read as a plain file.
      j2_variable_start_string: "<!--{{"
      j2_variable_end_string: "}}-->"
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
