# A car park with one entry and one exit. Every key is described in docs/parking.md.
data_dir: /var/lib/alprd

cameras:
  entry: {source: "rtsp://entry.example/stream", regions: [de]}
  exit: {source: "rtsp://exit.example/stream", regions: [de]}

parking:
  time_zone: Europe/Berlin
  currency: EUR
  entries: [entry]
  exits: [exit]
  capacity: 120
  motorcycle_capacity: 15 # besides those
  permits: permits.csv # reloads by itself when it is saved
  re_entry: 1h # coming back within an hour continues the stay
  time_to_leave: 15m # after paying
  tariff:
    free: 20m # a longer stay pays from its first minute
    # The whole fee for a stay of up to that long. After the last step it starts again.
    steps: {1h: 1.10, 2h: 2.20, 3h: 3.30, 4h: 4.40, 6h: 7.20, 24h: 8.80}
    flat: # by the time of entry
      - {name: evening, hours: "18:00-24:00", until: "07:00", price: 3.00}
  motorcycle_tariff: {free: 20m, then: {each: 1h, price: 0.50}, daily_cap: 4.00}
