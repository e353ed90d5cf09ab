/** A standby has the identity of its primary, which is right: a copy from one to the other would write to its source. */
export const IDENTITY = `
  SELECT (SELECT system_identifier FROM pg_control_system()) || ':' || oid FROM pg_database WHERE datname = current_database()`;
