# conda env create --file environment.yml
name: demography-workbook
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - nbval>=0.11
  - numpy>=2.0
  - pandas>=3.0
  - papermill>=2.6
  - pillow>=10
  - pooch>=1.8
  - pyarrow>=17
  - pydantic>=2.8
  - pygments>=2.17
  - pyreadstat>=1.3.3
  - python-calamine>=0.4
  - pyyaml>=6.0
  - requests>=2.31
  - rich>=13.7
  - scipy>=1.13
  - shapely>=2.0.4
  - statsmodels>=0.14.6
  - typer>=0.16
  - xarray>=2026.1
  - xlrd>=2.0.1
  - xlsxwriter>=3.2
  - pip
  - pip:
      - --editable .
