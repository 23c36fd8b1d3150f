version: 1
name: Belarus
groups: [eu]
patterns:
  - "9999 [ABCEHIKMOPTX]{2} [1-8]"
  - "[ABCEHIKMOPTX]{2} 9999 [1-8]"
