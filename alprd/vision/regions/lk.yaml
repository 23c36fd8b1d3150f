version: 1
name: Sri Lanka
patterns:
  - "A{2,3} 9999"
