# pe1 and pe2 both forward customer ce-be10, and can hear each other
# belay sim FILE --script --seed 7149
version: '1'
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2:
        address: 10.0.0.2
        bfd:
          interval: 300ms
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
          - core1
        startup-delay: 5s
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
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
              switchover: link-down
              port-priority: '300'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              switchover: link-down
              port-priority: '200'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 300ms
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
              port-priority: '300'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
              switchover: link-down
              port-priority: '100'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              switchover: link-down
              port-priority: '300'
    services: []
customers:
  ce-be10:
    links:
      - pe1/ac100
      - pe2/ac100
  ce-be11:
    links:
      - pe1/ac110
      - pe1/ac111
      - pe2/ac110
      - pe2/ac111
  ce-be12:
    links:
      - pe1/ac120
      - pe2/ac120
links: []
script:
  - at: 1194ms
    freeze: pe2
    for: 18980ms
  - at: 18898ms
    partition:
      - pe2
      - pe1
    for: 12413ms
    path: primary
