# A starting node without BFD gave up a member whose Hellos it heard.
# belay sim FILE --script --seed 329
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd: 'false'
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 10s
        recovery-delay: 5s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:01:00
          system-priority: '200'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
                - ac102
              revertive: 'true'
              revert-delay: 5s
              max-links: '2'
              port-priority: '200'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd: 'false'
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 10s
        recovery-delay: 5s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:01:01
          system-priority: '200'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
                - ac102
              revertive: 'true'
              revert-delay: 5s
              max-links: '2'
              port-priority: '200'
    services: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe1/ac101
      - pe1/ac102
      - pe2/ac100
      - pe2/ac101
      - pe2/ac102
links: []
script:
  - at: 6199ms
    power-off: pe2
    for: 10687ms
  - at: 16507ms
    stall-tcp:
      - pe1
      - pe2
    for: 14944ms
