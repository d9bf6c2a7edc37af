site_name: cobra_wbp
theme: readthedocs
nav:
  - Start:
      - Getting started: index.md
      - Glossary: glossary.md
  - Worked studies:
      - From rates and expression to a map: study-expression.md
      - A knock-out screen: study-screen.md
      - A human cell in a defined medium: study-human.md
      - From a product to a list of genes: study-product.md
  - How to:
      - Tables: tables.md
      - From measured rates to fluxes: measured.md
      - Comparing conditions: scans.md
      - The flux map: map.md
      - Reading the results: report.md
      - Plots, ArviZ and Escher: pictures.md
      - Priors and near-optimal growth: priors.md
      - Convergence: convergence.md
      - Choosing a method: choosing.md
      - Coming from MOMA: moma.md
      - Coming from cobra.sampling: cobra-sampling.md
      - Troubleshooting: troubleshooting.md
  - Reference:
      - Command line: command-line.md
      - API: api.md
      - Files: files.md
      - Limits: limits.md
      - Performance and accuracy: performance.md
      - The methods and their limits: methods.md
      - The paper's results: paper.md
  - For contributors:
      - Architecture: architecture.md
validation:
  omitted_files: warn
  anchors: warn
exclude_docs: |
  *.py
  __pycache__/
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/true_defaults.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
