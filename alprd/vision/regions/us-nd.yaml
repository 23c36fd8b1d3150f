version: 1
name: North Dakota
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
