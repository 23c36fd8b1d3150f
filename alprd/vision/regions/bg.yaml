version: 1
name: Bulgaria
groups: [eu]
patterns:
  - "[ABCEHKMOPTXY]{1,2} 9999 [ABCEHKMOPTXY]{2}"
