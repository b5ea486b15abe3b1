import { program, pythonModule, succeeds } from '@paddock/setup';

export const FOR_TESTING = [
  program('mariadb-install-db', 'mariadb-server', { pacman: 'mariadb' }, 'mariadb'),
  {
    ...pythonModule('pip'),
    present: (): boolean => succeeds(['/usr/bin/python3', '-m', 'pip', '--version']),
  },
  program('docker-registry', 'docker-registry', { dnf: 'docker-distribution' }, 'docker-registry'),
  program('dockerd', 'docker.io', { dnf: 'moby-engine', pacman: 'docker' }),
  program('socat'),
  program('chromium'),
  program('runsc'),
  program('redis-server', 'redis-server', { dnf: 'redis', pacman: 'redis' }, 'redis-server'),
  program('git'),
  program('ps', 'procps', { dnf: 'procps-ng', pacman: 'procps-ng' }),
  program('openssl'),
  program('s3fs', 's3fs', { dnf: 's3fs-fuse', pacman: 's3fs-fuse' }),
  pythonModule('ipykernel'),
  program('apparmor_parser', 'apparmor', { dnf: 'apparmor-parser' }),
  program('busybox', 'busybox-static', { dnf: 'busybox', pacman: 'busybox' }),
];
