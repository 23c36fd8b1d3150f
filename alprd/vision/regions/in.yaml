version: 1
name: India
patterns:
  - "AA 99 A{1,2} 9999"
  - "[D][L] 9 A{2,3} 9999"
  - "99 [B][H] 9999 A{1,2}"
