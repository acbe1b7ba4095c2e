"""Checked evidence in the user's terms: tables, proof trees and traces, and their printed forms."""
