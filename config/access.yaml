# A yard with a gate in and a gate out. See docs/access.md.
data_dir: /var/lib/alprd

cameras:
  entry: {source: "rtsp://entry.example/stream", regions: [gb], direction: down}
  exit: {source: "rtsp://exit.example/stream", regions: [gb], direction: down}

access:
  time_zone: Europe/London
  allow: allowed.csv
  deny: denied.csv # wins over allow
  on_mismatch: show # or refuse: for a listed plate on another type or colour of vehicle
  anti_passback: 12h # no second entry for this long, unless the plate has left
  gates:
    front:
      camera: entry
      way: in
      # The relay times the pulse itself.
      http: {url: "http://relay.example/rpc/Switch.Set?id=0&on=true&toggle_after=1"}
    back:
      camera: exit
      way: out
      command: [/usr/local/bin/open-gate, back] # no shell
      # Or a contact: gpio: {chip: /dev/gpiochip0, line: 27, pulse_s: 0.5}
