version: 1
name: Saskatchewan
groups: [ca]
patterns:
  - "999 AAA"
