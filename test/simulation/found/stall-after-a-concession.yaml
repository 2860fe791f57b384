# A node that thawed relied on a concession that its peer had withdrawn.
# belay sim FILE --script --seed 2078
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 100ms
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
              lacp-rate: slow
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '100'
      - id: '2'
        members:
          - pe2
          - pe1
        core-interfaces:
          - core0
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
              switchover: link-down
              port-priority: '300'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
              lacp-rate: slow
              port-priority: '200'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 100ms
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
        recovery-delay: 5s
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
              lacp-rate: slow
              port-priority: '200'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
              port-priority: '300'
      - id: '2'
        members:
          - pe2
          - pe1
        core-interfaces:
          - core0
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
              switchover: link-down
              port-priority: '100'
            - name: be21
              roid: '2'
              key: '21'
              ports:
                - ac210
              lacp-rate: slow
              port-priority: '300'
    services: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe2/ac100
    lacp-rate: slow
  ce-be11:
    links:
      - pe1/ac110
      - pe2/ac110
  ce-be20:
    links:
      - pe2/ac200
      - pe2/ac201
      - pe1/ac200
      - pe1/ac201
  ce-be21:
    links:
      - pe2/ac210
      - pe1/ac210
links: []
script:
  - at: 0ms
    stall-tcp:
      - pe1
      - pe2
    for: 30s
  - at: 6486ms
    stop: pe1
    for: 1131ms
  - at: 18822ms
    freeze: pe2
    for: 3376ms
