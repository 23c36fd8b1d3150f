version: 1
name: Belgium
groups: [eu]
patterns:
  - "[129] AAA 999"
  - "AAA 999"
  - "999 AAA"
