version: 1
name: Maryland
groups: [us]
patterns:
  - "9AA9999"
  - "9AA A99"
  - "AAA 999"
  - "999A999"
  - "A999999"
