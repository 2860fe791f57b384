# A cleared BFD session was taken for a peer that left.
# belay sim FILE --script --seed 964
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 100ms
          multiplier: '5'
        backup-address: 10.9.0.2
        backup-local-address: 10.9.0.1
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 5s
        recovery-delay: 1s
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
              min-links: '2'
              port-priority: '200'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
              min-links: '2'
              port-priority: '300'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 100ms
          multiplier: '5'
        backup-address: 10.9.0.1
        backup-local-address: 10.9.0.2
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 1s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:01:01
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
                - ac101
                - ac102
              min-links: '2'
              port-priority: '300'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
              min-links: '2'
              port-priority: '100'
    services: []
links: []
script:
  - at: 2872ms
    reset-tcp:
      - pe2
      - pe1
  - at: 2872ms
    clear:
      - pe2
      - pe1
    view: bfd
