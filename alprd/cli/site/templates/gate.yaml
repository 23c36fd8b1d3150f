# A private gate that opens for the plates on a list. See docs/reference/access.md.
data_dir: $data_dir

# The console, at http://127.0.0.1:8556. For a phone, run: alprd certificate
web: {listen: "127.0.0.1:8556"}

# The console's Set-up page finds each camera's address, and saves it here.
cameras:
  entry:
    source: rtsp://entry.invalid/

access:
  time_zone: $time_zone
  allow: allowed.csv # edit it on the console's Lists page
  deny: denied.csv # wins over allow
  gates: # give it its relay on the Set-up page
    front:
      camera: entry

# Better on another disk.
backups: {folder: $data_dir/backups, every: 1d, keep: 7}
