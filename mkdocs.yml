site_name: pydstool-epi
site_description: Complete bifurcation diagrams of epidemic models
use_directory_urls: false  # so that the site opens from a folder, without a server
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
exclude_docs: hooks/

theme:
  name: material
  font: false  # nothing is loaded from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette: {primary: blue grey}

hooks: [docs/hooks/gallery.py, docs/hooks/repository_links.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            filters: ["!^_", "!^of$"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}

nav:
  - Getting started:
      - index.md
      - tutorial.md
      - gallery.md
  - Your model:
      - model-file.md
      - formats.md
      - networks.md
      - pydstool.md
      - pycont.md
  - Your questions:
      - r0.md
      - threshold.md
      - diagram.md
      - equation.md
      - check.md
      - strains.md
      - cycles.md
      - seasonal.md
      - simulate.md
      - basins.md
      - sensitivity.md
      - sweep.md
      - tables.md
  - Proofs:
      - proofs.md
      - equilibria.md
      - morse.md
      - classes.md
  - Your results:
      - trouble.md
      - plots.md
      - report.md
      - results.md
  - Reference:
      - api.md
      - commands.md
      - input.md
      - bibliography.md
  - The method:
      - method.md
      - method-r0.md
      - method-proofs.md
      - reliability.md
      - performance.md
  - Five papers:
      - papers/README.md
      - papers/sivs_immigration.md
      - papers/svi_saturating.md
      - papers/host_vector_treatment.md
      - papers/tb_reinfection.md
      - papers/two_patch_sivs.md
      - papers/two_patch_classes.md
  - For contributors:
      - contributing.md
      - stress.md
