version: 1
name: Estonia
groups: [eu]
patterns:
  - "999 AAA"
  - "99 AAA"
