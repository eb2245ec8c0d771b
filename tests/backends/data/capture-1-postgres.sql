-- A dump of a change log of format 1, with two changes that the reader "rules" has not taken. Never regenerate it.
CREATE FUNCTION public.dbcall_capture() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    SET "DateStyle" TO 'ISO, YMD'
    SET "IntervalStyle" TO 'postgres'
    SET extra_float_digits TO '3'
    SET bytea_output TO 'hex'
    SET lc_monetary TO 'C'
    AS $_$
BEGIN
  IF to_regclass('public.dbcall_changes') IS NULL THEN
    RETURN NULL;
  ELSIF TG_OP <> 'TRUNCATE' THEN
    INSERT INTO public.dbcall_changes (captured, old_row, new_row)
    VALUES (TG_ARGV[0]::bigint, textin(record_out(OLD)), textin(record_out(NEW)));
  ELSIF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
    UPDATE public.dbcall_captured SET shape = NULL WHERE number = TG_ARGV[0]::bigint;
  ELSE
    EXECUTE format('INSERT INTO %s (captured, old_row) SELECT $1, textin(record_out(t.*)) FROM ONLY %s AS t',
                   'public.dbcall_changes', TG_RELID::regclass) USING TG_ARGV[0]::bigint;
    IF TG_ARGV[1] = 'log' THEN
      DELETE FROM public.dbcall_changes WHERE xid = pg_current_xact_id() AND captured = TG_ARGV[0]::bigint;
    END IF;
  END IF;
  IF current_setting('max_prepared_transactions') = '0' THEN
    NOTIFY dbcall_f60f5b60;
  END IF;
  RETURN NULL;
END
$_$;
COMMENT ON FUNCTION public.dbcall_capture() IS 'dbcall capture, format 1';
CREATE TABLE public.dbcall_captured (
    number bigint NOT NULL,
    relation regclass NOT NULL,
    kind text NOT NULL,
    shape text,
    storage oid,
    attributes text,
    since pg_snapshot,
    identity text,
    identity_index name
);
COMMENT ON TABLE public.dbcall_captured IS 'dbcall capture, format 1';
ALTER TABLE public.dbcall_captured ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.dbcall_captured_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.dbcall_changes (
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    id bigint NOT NULL,
    captured bigint NOT NULL,
    old_row text,
    new_row text
);
COMMENT ON TABLE public.dbcall_changes IS 'dbcall capture, format 1';
ALTER TABLE public.dbcall_changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.dbcall_changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.dbcall_readers (
    name text NOT NULL,
    owner text NOT NULL,
    lasts boolean NOT NULL,
    seen timestamp with time zone NOT NULL,
    captured bigint[] NOT NULL,
    families text NOT NULL,
    place pg_snapshot NOT NULL,
    own xid8 NOT NULL,
    slot name
);
COMMENT ON TABLE public.dbcall_readers IS 'dbcall capture, format 1';
CREATE TABLE public.t (
    id integer NOT NULL,
    n integer
);
INSERT INTO public.dbcall_captured OVERRIDING SYSTEM VALUE VALUES (1, 'public.t', 'trigger', '32771 23:-1 23:-1 779A 779A', 32771, '778 778', '779:779:', NULL, NULL);
INSERT INTO public.dbcall_changes OVERRIDING SYSTEM VALUE VALUES ('0', 1, 0, NULL, NULL);
INSERT INTO public.dbcall_changes OVERRIDING SYSTEM VALUE VALUES ('781', 2, 1, '(1,10)', '(1,11)');
INSERT INTO public.dbcall_changes OVERRIDING SYSTEM VALUE VALUES ('781', 3, 1, NULL, '(3,30)');
INSERT INTO public.dbcall_readers VALUES ('rules', 'host/1/2/0123456789abcdef', true, '2026-12-24 19:40:24.272366+00', '{1}', '560185194392a978', '780:780:', '0', NULL);
INSERT INTO public.t VALUES (2, 20);
INSERT INTO public.t VALUES (1, 11);
INSERT INTO public.t VALUES (3, 30);
SELECT pg_catalog.setval('public.dbcall_captured_number_seq', 1, true);
SELECT pg_catalog.setval('public.dbcall_changes_id_seq', 3, true);
ALTER TABLE ONLY public.dbcall_captured
    ADD CONSTRAINT dbcall_captured_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.dbcall_changes
    ADD CONSTRAINT dbcall_changes_pkey PRIMARY KEY (xid, id);
ALTER TABLE ONLY public.dbcall_readers
    ADD CONSTRAINT dbcall_readers_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.t
    ADD CONSTRAINT t_pkey PRIMARY KEY (id);
CREATE TRIGGER dbcall_f60f5b60_trigger_rows AFTER INSERT OR DELETE OR UPDATE ON public.t FOR EACH ROW EXECUTE FUNCTION public.dbcall_capture('1', 'trigger');
ALTER TABLE public.t ENABLE ALWAYS TRIGGER dbcall_f60f5b60_trigger_rows;
CREATE TRIGGER dbcall_f60f5b60_trigger_truncate BEFORE TRUNCATE ON public.t FOR EACH STATEMENT EXECUTE FUNCTION public.dbcall_capture('1', 'trigger');
ALTER TABLE public.t ENABLE ALWAYS TRIGGER dbcall_f60f5b60_trigger_truncate;
