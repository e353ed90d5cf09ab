# The same settings as those of the embedded server: no call home, and a short wait between one job and the next.
frontend.enableServerVersionCheck:
  - value: false
history.transferProcessorMaxPollRPS:
  - value: 500
matching.numTaskqueueReadPartitions:
  - value: 1
matching.numTaskqueueWritePartitions:
  - value: 1
