version: 1
name: Slovenia
groups: [eu]
patterns:
  - "AA AA 999"
  - "AA XX 99X"
  - "AA 99 AAA"
