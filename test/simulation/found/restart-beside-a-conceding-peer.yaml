# A node that restarted took its peer's last Path Down for a concession to itself.
# belay sim FILE --script --seed 1971
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 50ms
          multiplier: '5'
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
              lacp-rate: slow
              port-priority: '200'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              revertive: 'true'
              revert-delay: 1s
              port-priority: '200'
      - id: '2'
        members:
          - pe2
          - pe1
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '1'
          system-id: 02:00:00:00:02:01
          system-priority: '100'
          bundles:
            - name: be20
              roid: '1'
              key: '20'
              ports:
                - ac200
                - ac201
              min-links: '2'
              port-priority: '300'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
              revertive: 'true'
              revert-delay: 1s
              min-links: '2'
              port-priority: '100'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 50ms
          multiplier: '5'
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
              lacp-rate: slow
              port-priority: '300'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              revertive: 'true'
              revert-delay: 1s
              port-priority: '300'
      - id: '2'
        members:
          - pe2
          - pe1
        core-interfaces:
          - core0
          - core1
        startup-delay: 5s
        recovery-delay: 20s
        mlacp:
          node-id: '0'
          system-id: 02:00:00:00:02:00
          system-priority: '100'
          bundles:
            - name: be20
              roid: '1'
              key: '20'
              ports:
                - ac200
                - ac201
              min-links: '2'
              port-priority: '200'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
                - ac211
              revertive: 'true'
              revert-delay: 1s
              min-links: '2'
              port-priority: '100'
    services: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe2/ac100
  ce-be11:
    links:
      - pe1/ac110
      - pe2/ac110
    lacp-rate: slow
  ce-be20:
    links:
      - pe2/ac200
      - pe2/ac201
      - pe1/ac200
      - pe1/ac201
  ce-be21:
    links:
      - pe2/ac210
      - pe2/ac211
      - pe1/ac210
      - pe1/ac211
links: []
script:
  - at: 0ms
    stall-tcp:
      - pe2
      - pe1
    for: 30s
  - at: 261ms
    cut: pe2/ac200
    for: 2083ms
  - at: 4699ms
    kill: pe1
    for: 6ms
