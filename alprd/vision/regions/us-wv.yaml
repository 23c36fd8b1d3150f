version: 1
name: West Virginia
groups: [us]
patterns:
  - "9AA 999"
  - "XXA 999"
  - "A9A 999"
