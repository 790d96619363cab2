site_name: stringspinner-baryons
site_description: Spin for Pythia 8's string fragmentation, baryons included
strict: true
use_directory_urls: false  # so that site/index.html opens without a server

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - Predict a number: predict.md
      - Install for a group: installation.md
      - Generate samples: production.md
      - Set up polarised SIDIS: sidis.md
      - Analyse events: analyses.md
      - Compute SIDIS moments: moments.md
      - Reweight and fit: fitting.md
      - Work from Python: python.md
      - Feed a detector simulation: simulation.md
  - Reference:
      - Glossary: glossary.md
      - Cards: cards.md
      - Settings: settings.md
      - The ntuple: output.md
      - Other formats: formats.md
      - Analysis definitions: definitions.md
      - Measured data: data.md
      - API: api.md
  - Background:
      - The model: model.md
      - Beyond the paper: extensions.md
      - Decays: decays.md
      - The quark in the nucleon: quark-kt.md
      - The paper's equations: equations.md
      - Low-variance estimators: precision.md
      - Validation: validation.md
      - Speed and memory: performance.md
      - Architecture: architecture.md
      - Inside the hook: veto.md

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
