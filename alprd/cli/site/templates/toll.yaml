# A toll booth. Accounts pass, and others pay first. See docs/reference/toll.md and docs/reference/barriers.md.
data_dir: $data_dir

# The console, at http://127.0.0.1:8556. For a phone, run: alprd certificate
web: {listen: "127.0.0.1:8556"}

# The console's Set-up page finds each camera's address, and saves it here.
cameras:
  booth:
    source: rtsp://booth.invalid/
    plateless: true # a vehicle that shows no plate goes to review

toll:
  time_zone: $time_zone
  currency: $currency
  accounts: accounts.csv # edit it on the console's Lists page
  gantries:
    booth:
      cameras: [booth]
      prices: {car: 3$cents, other: 7$cents} # by the class in the list; any other plate is a car
  gates: # give it its relay on the Set-up page; remove it if there is no barrier
    barrier:
      camera: booth

# Better on another disk.
backups: {folder: $data_dir/backups, every: 1d, keep: 7}
