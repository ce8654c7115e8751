# conda supplies Python alone. pip installs the rest, at the versions that `make book` uses.
name: fora
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,classroom,lab,test]
