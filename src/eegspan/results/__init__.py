"""Reading what the jobs stored, and joining it to the participants: what tables and topics start from."""
