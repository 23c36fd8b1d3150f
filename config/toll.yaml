# A bridge, and a road that is priced from entry to exit. See docs/toll.md.
data_dir: /var/lib/alprd

cameras:
  front: {source: "rtsp://front.example/stream"}
  rear: {source: "rtsp://rear.example/stream"}

# Other alprd nodes, whose cameras are written NODE/CAMERA.
nodes:
  north: {publish: "tcp://north.example:5556"}
  south: {publish: "tcp://south.example:5556"}

toll:
  time_zone: Europe/Amsterdam
  currency: EUR
  accounts: accounts.csv # a plate that is not in it is billed by plate
  # For a vehicle whose account gives no class. One whose type is unsure pays as a car.
  type_classes: {motorcycle: car, car: car, van: car, truck: truck, bus: truck}
  gantries:
    bridge:
      cameras: [front, rear] # a vehicle that both read is charged once
      prices: # the first that applies
        - {name: peak, days: mon-fri, hours: "07:00-09:30", price: {car: 3.50, truck: 9.00}}
        - {price: {car: 2.50, truck: 7.00}}
    north-on: {cameras: [north/ramp]}
    south-off: {cameras: [south/ramp]}
  routes:
    - {entry: north-on, exit: south-off, prices: {car: 6.20, other: 14.00}}
