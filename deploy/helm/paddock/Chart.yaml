apiVersion: v2
name: paddock
description: A self-hosted platform on which AI agents run untrusted code
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
