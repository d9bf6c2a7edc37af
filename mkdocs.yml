site_name: cobra_wbp
theme: readthedocs
nav:
  - Getting started: index.md
  - Choosing a method: choosing.md
  - Coming from cobra.sampling: cobra-sampling.md
  - Priors and near-optimal growth: priors.md
  - Convergence: convergence.md
  - Scans: scans.md
  - Command line: command-line.md
  - Plots, ArviZ and Escher: pictures.md
  - Troubleshooting: troubleshooting.md
  - The methods and their limits: methods.md
  - Performance and accuracy: performance.md
  - The paper's results: paper.md
  - API: api.md
  - Architecture: architecture.md
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
