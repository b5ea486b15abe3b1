export interface DependencyHealth {
  status: 'up' | 'down';
  detail?: string;
}

export interface LimitEnforcement {
  enforced: boolean;
  detail: string;
  remedy?: string;
}

export interface ServiceHealth {
  dependencies: Record<string, DependencyHealth>;
  /** Reported by nodes. */
  limits?: Record<string, LimitEnforcement>;
  warnings?: string[];
}
