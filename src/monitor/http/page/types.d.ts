// What the page reads of the answers in schemas/openapi.yaml.

export interface Outlook {
  finishes_at: number | null;
  leaves_at: number | null;
  explanation: string | null;
}

export interface Quote extends Outlook {
  released_at: number;
}

export interface Order extends Outlook {
  order_id: string;
  customer: string;
  stage: string;
  remaining_ms: number;
}

export interface Machine {
  machine: number;
  name: string | null;
  up: boolean;
  order: Order | null;
}

export interface Span {
  machine: number;
  order_id: string;
  customer: string;
  from: number | null;
  to: number | null;
  ended_by: string | null;
}

export interface Delivery {
  at: number;
  customer: string;
  orders: number;
  first_order_ids: string[];
  delivery_cost: number;
  explanation: string;
}

export interface Plant {
  plant: string;
  policy: string;
  clock: "wall" | "event";
  now: number;
  problem: string | null;
  machines: number;
  machines_up: number;
  orders: Record<"queued" | "running" | "overdue" | "awaiting_delivery" | "delivered", number>;
  deliveries: number;
  lead_time_s: number;
  waiting_cost: number;
  delivery_cost: number;
  total_cost: number;
  baseline: { policy: string; cost: number; saving: number } | null;
  timeline: { since: number | null; spans: Span[] };
  recent_deliveries: Delivery[];
  forecast_error: string | null;
  forecast: {
    machines: Machine[];
    unfinished: { count: number; orders: Order[] };
    awaiting_delivery: { count: number; orders: Order[] };
  } | null;
}

export interface Listing {
  problems: string[];
  plants: { plant: string }[];
}
