# A border post. Every camera is checked against the list. See docs/reference/watchlist.md.
data_dir: /var/lib/alprd

cameras:
  road: {source: "rtsp://road.example/stream", plateless: true} # also those without a plate

watchlist:
  time_zone: Europe/Warsaw
  plates: wanted.csv # a plate that is added is also looked for in past passages
  look_alikes: 1 # so many characters may differ, as 8 and B do; 0 for none
  # The crossing log. One camera serves both ways, by the direction in its picture.
  entries: ["road:down"]
  exits: ["road:up"]
