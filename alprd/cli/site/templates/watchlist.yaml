# A watchlist. Every camera is checked against it. See docs/reference/watchlist.md.
data_dir: $data_dir

# The console, at http://127.0.0.1:8556. For a phone, run: alprd certificate
web: {listen: "127.0.0.1:8556"}

# The console's Set-up page finds each camera's address, and saves it here.
cameras:
  road:
    source: rtsp://road.invalid/
    plateless: true # also report a vehicle that shows no plate

watchlist:
  time_zone: $time_zone
  plates: wanted.csv # edit it on the console's Lists page
  look_alikes: 1 # so many characters may differ, as 8 and B do; 0 for none
  # The crossing log. One camera serves both ways, by the direction in its picture.
  entries: ["road:down"]
  exits: ["road:up"]

# Better on another disk.
backups: {folder: $data_dir/backups, every: 1d, keep: 7}
