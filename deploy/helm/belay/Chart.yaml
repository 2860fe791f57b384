apiVersion: v2
name: belay
description: A control plane for PE redundancy, with logs that replay
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: '>=1.25.0-0'
