version: 1
name: Ukraine
groups: [eu]
patterns:
  - "[ABCEHIKMOPTX]{2} 9999 [ABCEHIKMOPTX]{2}"
