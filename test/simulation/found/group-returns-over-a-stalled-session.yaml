# A member behind a stalled session was taken for one that will not connect.
# belay sim FILE --script --seed 1436
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 300ms
          multiplier: '3'
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 10s
        recovery-delay: 20s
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
              port-priority: '200'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 300ms
          multiplier: '3'
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 10s
        recovery-delay: 20s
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
              port-priority: '100'
    services: []
links: []
script:
  - at: 838ms
    stall-tcp:
      - pe2
      - pe1
    for: 19426ms
  - at: 887ms
    reload: pe1
    for: 2246ms
    set:
      redundancy-groups.0.shutdown: true
