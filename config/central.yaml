# A node without cameras, which bills for two sites and serves the console for both.
# Each site has the same nats section, without follow.
data_dir: /var/lib/alprd
node: central

nats:
  url: ["nats://a.example:4222", "nats://b.example:4222", "nats://c.example:4222"]
  follow: [north, south]

parking:
  time_zone: Europe/Berlin
  currency: EUR
  entries: [north/entry, south/entry]
  exits: [north/exit, south/exit]
  tariff:
    then: {each: 1h, price: 1.50}
    daily_cap: 14

web:
  listen: 127.0.0.1:8556

mqtt:
  url: mqtt://broker.example
  types: [parking]
