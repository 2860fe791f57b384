# A bundle was given up before the gateway had reported opening it.
# belay sim FILE --script --seed 252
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
        dedicated-session: 'true'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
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
              switchover: link-down
              port-priority: '100'
      - id: '2'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 10s
        recovery-delay: 5s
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
              lacp: 'false'
              revertive: 'true'
              revert-delay: 0s
              port-priority: '100'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
              lacp: 'false'
              revertive: 'true'
              revert-delay: 1s
              min-links: '2'
              port-priority: '100'
            - name: be22
              roid: '3'
              key: '22'
              ports:
                - ac220
                - ac221
              port-priority: '100'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 100ms
          multiplier: '5'
        dedicated-session: 'true'
    redundancy-groups:
      - id: '1'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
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
              switchover: link-down
              port-priority: '100'
      - id: '2'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 10s
        recovery-delay: 5s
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
              lacp: 'false'
              revertive: 'true'
              revert-delay: 0s
              port-priority: '300'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
              lacp: 'false'
              revertive: 'true'
              revert-delay: 1s
              min-links: '2'
              port-priority: '300'
            - name: be22
              roid: '3'
              key: '22'
              ports:
                - ac220
                - ac221
              port-priority: '200'
    services: []
links: []
script:
  - at: 4499ms
    freeze: pe1
    for: 6460ms
