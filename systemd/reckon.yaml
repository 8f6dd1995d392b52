# The configuration of reckon.service. As installed, it runs the simulated vehicle: put your own sensors in its place.
#
#   reckond --config /etc/reckon/reckon.yaml --check
#   systemctl reload-or-restart reckon
#
# /usr/share/reckon/config has examples, and /usr/share/doc/reckon/docs/configuration.md lists every key.

input:
  type: simulator

record:
  directory: /var/lib/reckon   # The only place where the service may write.
