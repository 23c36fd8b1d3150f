# A car park that is paid before the exit. See docs/reference/parking.md and docs/reference/barriers.md.
data_dir: $data_dir

# The console, at http://127.0.0.1:8556. For a phone, run: alprd certificate
web: {listen: "127.0.0.1:8556"}

# The console's Set-up page finds each camera's address, and saves it here.
cameras:
  entry:
    source: rtsp://entry.invalid/
  exit:
    source: rtsp://exit.invalid/

parking:
  time_zone: $time_zone
  currency: $currency
  entries: [entry]
  exits: [exit]
  gates: # give each its relay on the Set-up page; remove them if there are no barriers
    way-in:
      camera: entry
    way-out:
      camera: exit
  # capacity: 120 # the entry stays shut while it is full
  permits: permits.csv # these park for free
  when_unsure: wait # for the attendant; a site without one may choose open
  lost_entry: 12$cents # the fee where no entry is found
  time_to_leave: 15m # after paying
  tariff: # the Set-up page shows example fees beside it
    free: 20m
    then: {each: 1h, price: 2$cents}
    daily_cap: 12$cents
  # tax: {name: VAT, percent: 19} # included in the prices, and shown on receipts

# Better on another disk.
backups: {folder: $data_dir/backups, every: 1d, keep: 7}
