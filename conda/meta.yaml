# UNTESTED: this recipe has never been built. Try it with `conda build conda -c conda-forge`.
{% set project = load_file_data('pyproject.toml')['project'] %}

package:
  name: gnuradio-aerolink
  version: {{ project['version'] }}

source:
  path: ..

build:
  noarch: python
  entry_points:
    - aerolink = gnuradio.aerolink.cli.main:main
  script:
    - {{ PYTHON }} -m pip install . --no-deps --no-build-isolation
    - mkdir -p $PREFIX/share/gnuradio/grc/blocks
    - cp grc/*.yml $PREFIX/share/gnuradio/grc/blocks

requirements:
  host: [python >=3.11, hatchling, pip]
  run:
    - python >=3.11
    - gnuradio >=3.10,<3.11
    {% for requirement in project['dependencies'] if ';' not in requirement %}
    - {{ requirement }}
    {% endfor %}

test:
  commands:
    - aerolink link --modcod qpsk-0.533 --frames 2

about:
  license: {{ project['license'] }}
  license_file: LICENSE
  summary: {{ project['description'] }}
