site_name: stringspinner-baryons
site_description: Spin for Pythia 8's string fragmentation, baryons included
strict: true
use_directory_urls: false  # so that site/index.html opens without a server

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Physics:
      - Model: model.md
      - The paper's equations: equations.md
      - Extensions: extensions.md
      - Decays: decays.md
      - Polarised SIDIS: sidis.md
      - The quark in the nucleon: quark-kt.md
  - Generating:
      - Installation: installation.md
      - Cards: cards.md
      - Settings: settings.md
      - Production: production.md
      - Ntuple: output.md
      - Other formats: formats.md
      - Into a simulation: simulation.md
  - Analysing:
      - Analyses: analyses.md
      - Moments in SIDIS: moments.md
      - Precision: precision.md
      - Measured data: data.md
      - Fitting: fitting.md
  - Programming:
      - From Python: python.md
      - API reference: api.md
      - Architecture: architecture.md
  - Results:
      - Validation: validation.md
      - Performance: performance.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the default fetches fonts from another host
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as git hosts do
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_toc_entry: false
            show_source: false
