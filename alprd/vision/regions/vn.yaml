version: 1
name: Vietnam
patterns:
  - "[1-9]9[A-HK-NPS-VX-Z] 999 99"
  - "[1-9]9[A-HK-NPS-VX-Z] 9999"
  - "[1-9]9[A-HK-NPS-VX-Z]X 999 99"
