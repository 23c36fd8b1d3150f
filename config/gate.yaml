# An entry that reads all the time, and an exit that reads when its loop detector fires.
# Every key is described in docs/reference/configuration.md.
data_dir: /var/lib/alprd
retention: {events_days: 30, pictures_days: 7, max_size_mb: 2000}

cameras:
  entry:
    source: rtsp://entry.example/stream
    username: viewer
    password: "change me"
    regions: [de, nl]
    zone: [[0.1, 0.3], [0.9, 0.3], [0.9, 1], [0.1, 1]]
    direction: down
  exit:
    source: /dev/video0
    regions: [de, nl]
    trigger:
      before_s: 0.5
      after_s: 1
      # gpio: {chip: /dev/gpiochip0, line: 17, active_low: true, bias: pull_up}
