version: 1
name: Ireland
groups: [eu]
patterns:
  - "99 A{1,2} [1-9]9{2,4}"
  - "99[12] A{1,2} [1-9]9{1,3}"
  - "99[12] A [1-9]9999"
