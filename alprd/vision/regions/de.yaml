version: 1
name: Germany
groups: [eu]
patterns:
  - "A{1,3} A{1,2} [1-9]9{0,2}"
  - "A{1,2} A{1,2} [1-9]999"
  - "AAA A [1-9]999"
  - "A{1,2} A{1,2} [1-9]9{1,2}[EH]"
  - "A A{1,2} [1-9]999[EH]"
