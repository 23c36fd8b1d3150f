version: 1
name: Russia
patterns:
  - "[ABCEHKMOPTXY] 999 [ABCEHKMOPTXY]{2} 9{2,3}"
  - "[ABCEHKMOPTXY]{2} 999 99"
  - "9999 [ABCEHKMOPTXY]{2} 99"
