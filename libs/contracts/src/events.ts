import type { ExecutionStatus, Language } from './records/execution';
import type { NodeStatus } from './records/node';
import type { SessionStatus } from './records/session';

export const EVENT_SUBJECT_PREFIX = 'paddock.events.';
export const EVENT_STREAM = 'PADDOCK_EVENTS';

export interface SessionEventData {
  session_id: string;
  template_id: string | null;
  status: SessionStatus;
  status_reason: string | null;
  /** In `session.created`: whether a warm pool had its container. */
  warm?: boolean;
}

export interface ExecutionEventData {
  execution_id: string;
  session_id: string;
  language: Language;
  status: ExecutionStatus;
  retry_count: number;
  exit_code: number | null;
}

export interface TemplateEventData {
  template_id: string;
}

export interface NodeEventData {
  node_name: string;
  status: NodeStatus;
  draining: boolean;
}

/** Outside subscribers read these, so they carry no code, output or environment, and only ever grow. */
export interface EventData {
  'session.created': SessionEventData;
  'session.running': SessionEventData;
  'session.paused': SessionEventData;
  'session.renewed': SessionEventData;
  'session.restarting': SessionEventData;
  'session.ended': SessionEventData;
  'execution.submitted': ExecutionEventData;
  'execution.started': ExecutionEventData;
  'execution.retried': ExecutionEventData;
  'execution.finished': ExecutionEventData;
  'node.changed': NodeEventData;
  'template.created': TemplateEventData;
  'template.updated': TemplateEventData;
  'template.deleted': TemplateEventData;
}

export type EventType = keyof EventData;

export interface PaddockEvent<Type extends EventType = EventType> {
  id: string;
  version: 1;
  type: Type;
  occurred_at: string;
  request_id: string;
  data: EventData[Type];
}
