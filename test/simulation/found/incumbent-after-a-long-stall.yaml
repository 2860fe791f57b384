# A node that thawed took its bundle back before it had heard its peer.
# belay sim FILE --script --seed 428
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd: 'false'
        dedicated-session: 'false'
      pe3:
        address: 10.0.0.3
        bfd:
          interval: 300ms
          multiplier: '3'
        backup-address: 10.9.0.3
        backup-local-address: 10.9.0.1
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
          - pe3
        core-interfaces:
          - core0
        startup-delay: 5s
        recovery-delay: 5s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:01:00
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
              port-priority: '100'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd: 'false'
        dedicated-session: 'false'
      pe3:
        address: 10.0.0.3
        bfd:
          interval: 100ms
          multiplier: '3'
        backup-address: 10.9.0.3
        backup-local-address: 10.9.0.2
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
          - pe3
        core-interfaces:
          - core0
        startup-delay: 5s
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
              port-priority: '100'
      - id: '2'
        members:
          - pe2
          - pe3
        core-interfaces:
          - core0
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:02:00
          system-priority: '200'
          bundles:
            - name: be20
              roid: '1'
              key: '20'
              ports:
                - ac200
                - ac201
              lacp: 'false'
              port-priority: '100'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
                - ac212
              revertive: 'true'
              revert-delay: 0s
              max-links: '2'
              port-priority: '100'
    services: []
  pe3:
    router-id: 10.0.0.3
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 300ms
          multiplier: '3'
        backup-address: 10.9.0.1
        backup-local-address: 10.9.0.3
        dedicated-session: 'false'
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 100ms
          multiplier: '3'
        backup-address: 10.9.0.2
        backup-local-address: 10.9.0.3
        dedicated-session: 'false'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
          - pe3
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 5s
        mlacp:
          node-id: '2'
          system-id: 02:00:00:00:01:02
          system-priority: '100'
          bundles:
            - name: be10
              roid: '1'
              key: '10'
              ports:
                - ac100
              port-priority: '200'
      - id: '2'
        members:
          - pe2
          - pe3
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:02:01
          system-priority: '200'
          bundles:
            - name: be20
              roid: '1'
              key: '20'
              ports:
                - ac200
                - ac201
              lacp: 'false'
              port-priority: '100'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
                - ac212
              revertive: 'true'
              revert-delay: 0s
              max-links: '2'
              port-priority: '100'
    services: []
links: []
script:
  - at: 6479ms
    freeze: pe3
    for: 5780ms
