# A car park with barriers, a pay station and an attendant. See docs/reference/parking.md.
data_dir: /var/lib/alprd

cameras:
  entry: {source: "rtsp://entry.example/stream", regions: [de]}
  exit: {source: "rtsp://exit.example/stream", regions: [de]}

parking:
  time_zone: Europe/Berlin
  currency: EUR
  entries: [entry]
  exits: [exit]
  gates: # each relay times its own pulse
    way-in:
      camera: entry
      http: {url: "http://relay.example/rpc/Switch.Set?id=0&on=true&toggle_after=1"}
    way-out:
      camera: exit
      http: {url: "http://relay.example/rpc/Switch.Set?id=1&on=true&toggle_after=1"}
  capacity: 120
  reserved: 10 # of those places, for permit holders
  permits: permits.csv
  deny: denied.csv # these never enter
  when_unsure: wait # for the attendant; a site without one may choose open
  lost_entry: 12.00 # the fee where no entry is found
  time_to_leave: 15m # after paying
  tariff:
    free: 20m
    then: {each: 1h, price: 1.50}
    daily_cap: 12.00
  tax: {name: VAT, percent: 19} # included in the prices
  receipt: |
    Station Car Park
    Thank you for your visit.
  shifts: {early: "06:00", late: "14:00", night: "22:00"}

# The attendant's screen, at http://127.0.0.1:8556. For a phone, see docs/reference/console.md.
#   alprd users add Desk --role attendant --config pay-to-exit.yaml
#   alprd tokens add "Pay station" --purpose pay_station --config pay-to-exit.yaml
web: {listen: "127.0.0.1:8556"}

backups: {folder: /var/lib/alprd/backups, every: 1d, keep: 14} # better on another disk
