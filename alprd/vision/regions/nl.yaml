version: 1
name: Netherlands
groups: [eu]
patterns:
  - "AA 99 AA"
  - "AA AA 99"
  - "99 AA AA"
  - "99 AAA 9"
  - "9 AAA 99"
  - "AA 999 A"
  - "A 999 AA"
  - "AAA 99 A"
  - "A 99 AAA"
  - "AA 99 99"
  - "99 99 AA"
  - "99 AA 99"
