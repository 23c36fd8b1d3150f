version: 1
name: Bosnia and Herzegovina
groups: [eu]
patterns:
  - "[AEJKMOT]99 [AEJKMOT] 999"
