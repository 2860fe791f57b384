# RFC 4204, Figure 1: no data link has a remote-id, so verification finds the wiring. Ports 2 and 12 have no fibre.
# With --stay, try `belay verify 1` on node a.
version: 1
nodes:
  a:
    router-id: 10.0.1.1
    lmp:
      neighbors:
        b:
          node-id: 10.0.1.2
          control-channels: [{ id: 101, address: 10.0.1.2 }]
          te-links:
            - id: 1
              remote-id: 2
              data-links:
                - { id: 1, interface: port1 }
                - { id: 2, interface: port2 }
                - { id: 3, interface: port3 }
                - { id: 4, interface: port4 }
  b:
    router-id: 10.0.1.2
    lmp:
      neighbors:
        a:
          node-id: 10.0.1.1
          control-channels: [{ id: 102, address: 10.0.1.1 }]
          te-links:
            - id: 2
              remote-id: 1
              data-links:
                - { id: 10, interface: port10 }
                - { id: 11, interface: port11 }
                - { id: 12, interface: port12 }
                - { id: 14, interface: port14 }
links:
  - [a/port1, b/port10]
  - [a/port3, b/port11]
  - [a/port4, b/port14]
script:
  - { at: 100ms, verify: a/1 }
  - { at: 2s, signal: b/2/10, as: degrade, for: 500ms }
