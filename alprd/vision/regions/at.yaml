version: 1
name: Austria
groups: [eu]
patterns:
  - "A{1,2} 9{2,4} A{1,2}"
  - "A{1,2} 9{1,3} AAA"
  - "A 99999 A"
  - "A{1,2} A{2,4} 9{1,2}"
