version: 1
name: California
groups: [us]
patterns:
  - "[1-9]AAA999"
  - "[1-9]A99999"
  - "99999A9"
  - "999AAA9"
