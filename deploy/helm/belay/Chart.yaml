apiVersion: v2
name: belay
description: A control plane for PE redundancy, with logs that replay
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.25.0-0'
