# A node that thawed took its peer for gone, though that had come back and taken over meanwhile.
# belay sim FILE --script --seed 2203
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
        startup-delay: 10s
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
              max-links: '2'
              port-priority: '100'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
                - ac112
              min-links: '2'
              port-priority: '200'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              port-priority: '200'
      - id: '2'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
          - core1
        startup-delay: 10s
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
                - ac202
              min-links: '2'
              port-priority: '300'
    services: []
  pe2:
    router-id: 10.0.0.2
    peers:
      pe1:
        address: 10.0.0.1
        bfd:
          interval: 300ms
          multiplier: '3'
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
        startup-delay: 10s
        recovery-delay: 1s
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
              max-links: '2'
              port-priority: '200'
            - name: be11
              roid: '2'
              key: '11'
              ports:
                - ac110
                - ac111
                - ac112
              min-links: '2'
              port-priority: '200'
            - name: be12
              roid: '3'
              key: '12'
              ports:
                - ac120
              port-priority: '300'
      - id: '2'
        members:
          - pe1
          - pe2
        core-interfaces:
          - core0
        startup-delay: 10s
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
                - ac202
              min-links: '2'
              port-priority: '100'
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
  ce-be11:
    links:
      - pe1/ac110
      - pe1/ac111
      - pe1/ac112
      - pe2/ac110
      - pe2/ac111
      - pe2/ac112
  ce-be12:
    links:
      - pe1/ac120
      - pe2/ac120
  ce-be20:
    links:
      - pe1/ac200
      - pe1/ac201
      - pe1/ac202
      - pe2/ac200
      - pe2/ac201
      - pe2/ac202
links: []
script:
  - at: 13272ms
    freeze: pe1
    for: 7811ms
  - at: 16749ms
    reload: pe1
    for: 12ms
    set:
      ldp:
        keepalive: 9s
        max-pdu-length: 512
  - at: 17970ms
    freeze: pe2
    for: 6587ms
