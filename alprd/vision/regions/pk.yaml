version: 1
name: Pakistan
patterns:
  - "A{2,3} 9{3,4}"
