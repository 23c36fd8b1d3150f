version: 1
name: Delaware
groups: [us]
patterns:
  - "9{4,6}"
  - "[P][C]9{5,6}"
